<launch>
  <arg name="scenario" default="" description="A scenario file to plan at start-up"/>
  <arg name="params" default="$(find-pkg-share kdtspn_planner)/config/planner.yaml"/>
  <arg name="autostart" default="true" description="If false, no scenario is planned at start-up"/>
  <arg name="namespace" default=""/>
  <arg name="use_sim_time" default="false"/>
  <let name="scenario" value="" unless="$(var autostart)"/>

  <node pkg="kdtspn_planner" exec="planner_node" namespace="$(var namespace)" output="screen"
        respawn="true" respawn_max_retries="20">
    <param from="$(var params)"/>
    <param name="scenario_file" value="$(var scenario)" type="str"/>
    <!-- A node that is started again within this run carries on; a new run begins anew. -->
    <param name="run_id" value="$(anon kdtspn_run)" type="str"/>
    <param name="use_sim_time" value="$(var use_sim_time)"/>
  </node>
</launch>
