<launch>
  <arg name="scenario" default="$(find-pkg-share kdtspn_planner)/config/example.yaml"/>
  <arg name="rviz" default="true"/>
  <arg name="use_sim_time" default="false"/>
  <arg name="view" default="auto" description="An RViz file; auto fits the shipped one to the scenario"/>

  <include file="$(find-pkg-share kdtspn_planner)/launch/planner.launch.xml"/>

  <group if="$(var rviz)">
    <!-- RViz wants its fixed frame to be in the transform tree. -->
    <node pkg="tf2_ros" exec="static_transform_publisher" args="--frame-id map --child-frame-id mission"/>
    <let name="fit" value="$(exec-in-pkg rviz_view kdtspn_planner)"/>
    <let name="shipped" value="$(find-pkg-share kdtspn_planner)/config/view.rviz"/>
    <let name="fitted" value="$(env TMPDIR /tmp)/$(anon kdtspn_view).rviz"/>
    <let name="view" if="$(equals $(var view) auto)"
         value="$(command '&quot;$(var fit)&quot; &quot;$(var shipped)&quot; &quot;$(var scenario)&quot; &quot;$(var fitted)&quot;' warn)"/>
    <node pkg="rviz2" exec="rviz2" args="-d $(var view)">
      <param name="use_sim_time" value="$(var use_sim_time)"/>
    </node>
  </group>
</launch>
