name: CI
on: [push, pull_request]

jobs:
  pip:
    runs-on: ubuntu-24.04
    strategy:
      matrix:
        ros: [jazzy, kilted]
    env:
      KDTSPN_ROS: ${{ matrix.ros }}
      KDTSPN_WERROR: "ON"
    steps:
      - uses: actions/checkout@v4
      - run: make demo test test-slow

  colcon:
    runs-on: ubuntu-24.04
    strategy:
      matrix:
        ros: [jazzy, kilted]
    container: ros:${{ matrix.ros }}-ros-base
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
        with:
          path: src/kdtspn_planner
      - name: Install dependencies
        run: |
          apt-get update
          rosdep update --rosdistro ${{ matrix.ros }}
          rosdep install -y --from-paths src --rosdistro ${{ matrix.ros }} --skip-keys 'rviz2 ros_gz_sim ros_gz_bridge'
      - name: Build
        run: |
          source /opt/ros/${{ matrix.ros }}/setup.bash
          colcon build --cmake-args -DKDTSPN_WERROR=ON
      - name: Call the service
        run: |
          source install/setup.bash
          src/kdtspn_planner/examples/demo.sh
