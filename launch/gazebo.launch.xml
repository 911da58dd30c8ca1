<launch>
  <arg name="scenario" default="$(find-pkg-share kdtspn_planner)/config/example.yaml"/>
  <arg name="rviz" default="true"/>
  <arg name="model" default="fixed-wing" description="Or kinematic, which moves just as it is told">
    <choice value="fixed-wing"/>
    <choice value="kinematic"/>
  </arg>
  <arg name="window" default="true" description="Whether Gazebo opens its window"/>
  <arg name="folder" default="$(env TMPDIR /tmp)/$(anon kdtspn_gazebo)" description="For the generated files"/>

  <let name="is_kinematic" value="$(equals $(var model) kinematic)"/>
  <let name="format" value="$(if $(var is_kinematic) gazebo gazebo-fixed-wing)"/>

  <!-- With no time limit a seed gives the same plan here as in the node, so the aircraft in the
       world stand at the start poses of the plan that they will be sent. -->
  <let name="kdtspn" value="$(exec-in-pkg kdtspn kdtspn_planner)"/>
  <let name="made" value="$(command 'mkdir -p &quot;$(var folder)&quot;')"/>
  <log message="$(command '&quot;$(var kdtspn)&quot; plan &quot;$(var scenario)&quot; -o &quot;$(var folder)/plan.json&quot;' warn)"/>
  <log message="$(command '&quot;$(var kdtspn)&quot; export &quot;$(var folder)/plan.json&quot; --format $(var format) -o &quot;$(var folder)&quot;' warn)"/>

  <!-- Not through ros_gz_sim's launch file, whose shell keeps launch's signals from Gazebo. And not
       by one command, with which the server waits for a message from the window that can be lost. -->
  <executable name="gazebo" cmd="gz sim -r -s $(var folder)/world.sdf" output="screen" on_exit="shutdown"/>
  <executable name="gazebo_window" cmd="gz sim -g" output="screen" on_exit="shutdown" if="$(var window)"/>
  <node pkg="ros_gz_bridge" exec="parameter_bridge" output="screen">
    <param name="config_file" value="$(var folder)/bridge.yaml"/>
  </node>
  <node pkg="kdtspn_planner" exec="inner_loop_node" output="screen" on_exit="shutdown" unless="$(var is_kinematic)">
    <param from="$(find-pkg-share kdtspn_planner)/config/flight.yaml"/>
    <param name="plan_file" value="$(var folder)/plan.json" type="str"/>
  </node>

  <include file="$(find-pkg-share kdtspn_planner)/launch/demo.launch.xml">
    <arg name="use_sim_time" value="true"/>
  </include>
  <node pkg="kdtspn_planner" exec="follower_node" output="screen" respawn="true" respawn_max_retries="20">
    <param from="$(find-pkg-share kdtspn_planner)/config/flight.yaml"/>
    <param name="run_id" value="$(anon kdtspn_run)" type="str"/>
    <param name="use_sim_time" value="true"/>
    <!-- The kinematic model turns at once, and the bridge carries its frames. -->
    <param name="lead_time" value="$(if $(var is_kinematic) 0.05 0.65)"/>
    <param name="publish_tf" value="$(not $(var is_kinematic))"/>
  </node>
</launch>
