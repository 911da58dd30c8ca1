<launch>
  <arg name="scenario" default="$(find-pkg-share kdtspn_planner)/config/example.yaml"/>
  <arg name="rviz" default="true"/>
  <arg name="model" default="point-mass" description="point-mass, jsbsim or gazebo"/>
  <arg name="window" default="false" description="Whether the model gazebo opens its window"/>
  <arg name="wind_east" default="0.0"/>
  <arg name="wind_north" default="0.0"/>
  <arg name="real_time_factor" default="3.0"/>
  <arg name="params" default="$(find-pkg-share kdtspn_planner)/config/simulation.yaml"/>

  <include file="$(find-pkg-share kdtspn_planner)/launch/demo.launch.xml">
    <arg name="use_sim_time" value="true"/>
  </include>

  <node pkg="kdtspn_planner" exec="follower_node" output="screen" respawn="true" respawn_max_retries="20">
    <param from="$(find-pkg-share kdtspn_planner)/config/flight.yaml"/>
    <param name="run_id" value="$(anon kdtspn_run)" type="str"/>
    <param name="use_sim_time" value="true"/>
  </node>
  <node pkg="kdtspn_planner" exec="simulator_node" output="screen" on_exit="shutdown">
    <param from="$(find-pkg-share kdtspn_planner)/config/flight.yaml"/>
    <param name="model" value="$(var model)"/>
    <param name="window" value="$(var window)"/>
    <param name="wind_east" value="$(var wind_east)"/>
    <param name="wind_north" value="$(var wind_north)"/>
    <param name="real_time_factor" value="$(var real_time_factor)"/>
  </node>
</launch>
