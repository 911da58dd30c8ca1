<launch>
  <!-- autopilot.launch.xml for real aircraft: every plan is only previewed until execute is called. -->
  <arg name="connect" description="NAME=ADDRESS for each vehicle, with spaces between"/>
  <arg name="params" default="$(find-pkg-share kdtspn_planner)/config/operate.yaml"/>

  <include file="$(find-pkg-share kdtspn_planner)/launch/autopilot.launch.xml">
    <arg name="connect" value="$(var connect)"/>
  </include>
</launch>
