<launch>
  <arg name="scenario" default="" description="A scenario file to plan at start-up"/>
  <arg name="params" default="$(find-pkg-share kdtspn_planner)/config/planner.yaml"/>
  <arg name="namespace" default=""/>
  <arg name="use_sim_time" default="false"/>

  <node pkg="kdtspn_planner" exec="planner_node" namespace="$(var namespace)" output="screen">
    <param from="$(var params)"/>
    <param name="scenario_file" value="$(var scenario)" type="str"/>
    <param name="use_sim_time" value="$(var use_sim_time)"/>
  </node>
</launch>
