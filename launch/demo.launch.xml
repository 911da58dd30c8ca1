<launch>
  <arg name="scenario" default="$(find-pkg-share kdtspn_planner)/config/example.yaml"/>
  <arg name="rviz" default="true"/>
  <arg name="use_sim_time" default="false"/>

  <include file="$(find-pkg-share kdtspn_planner)/launch/planner.launch.xml"/>

  <group if="$(var rviz)">
    <!-- RViz wants its fixed frame to be in the transform tree. -->
    <node pkg="tf2_ros" exec="static_transform_publisher" args="--frame-id map --child-frame-id mission"/>
    <node pkg="rviz2" exec="rviz2" args="-d $(find-pkg-share kdtspn_planner)/config/view.rviz">
      <param name="use_sim_time" value="$(var use_sim_time)"/>
    </node>
  </group>
</launch>
