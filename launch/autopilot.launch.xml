<launch>
  <arg name="connect" description="NAME=ADDRESS for each vehicle, with spaces between"/>
  <arg name="arm" default="false" description="Whether to arm each vehicle at its departure"/>
  <arg name="scenario" default="" description="A scenario file to plan and fly at start-up"/>
  <arg name="rviz" default="true"/>
  <arg name="use_sim_time" default="false"/>

  <!-- The planner's parameters, but with add_airfield: an autopilot flies only whole flights. -->
  <arg name="params" default="$(find-pkg-share kdtspn_planner)/config/autopilot_planner.yaml"/>
  <include file="$(find-pkg-share kdtspn_planner)/launch/demo.launch.xml"/>

  <node pkg="kdtspn_planner" exec="autopilot_node" output="screen" respawn="true" respawn_max_retries="20">
    <param from="$(find-pkg-share kdtspn_planner)/config/flight.yaml"/>
    <param name="connect" value="$(var connect)" type="str"/>
    <param name="arm" value="$(var arm)"/>
    <param name="run_id" value="$(anon kdtspn_run)" type="str"/>
    <param name="use_sim_time" value="$(var use_sim_time)"/>
  </node>
</launch>
