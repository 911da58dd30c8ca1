#!/usr/bin/env bash
# Calls PlanTours with a scenario, flies the plan in Gazebo through ROS, and judges the flight.
set -euo pipefail
here=$(dirname "$0")
scenario=${1:-$here/../config/example.yaml}
nodes=$(python3 -c 'import sys; print(sys.prefix)')/lib/kdtspn_planner
window=false pace=10.0
[[ -z ${DISPLAY:-}${WAYLAND_DISPLAY:-} ]] || window=true pace=3.0

# Keep away from any other ROS system, on this machine or the network.
export ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST ROS_DOMAIN_ID=$((70 + $$ % 30))
ros=(--ros-args -r __ns:=/gazebo_$$ -r /clock:=/gazebo_$$/clock -p use_sim_time:=true)

mkdir -p out
rm -f out/gazebo.{json,csv,png}
trap 'kill $(jobs -p) 2> /dev/null || true; wait' EXIT
python3 "$nodes/simulator_node" "${ros[@]}" -p use_sim_time:=false -p model:=gazebo \
  -p window:=$window -p real_time_factor:=$pace &
python3 "$nodes/follower_node" "${ros[@]}" &
python3 "$nodes/planner_node" "${ros[@]}" -p default_visit_margin:=10.0 --log-level error &
python3 "$here/6_record.py" out/gazebo.csv "${ros[@]}" -p use_sim_time:=false &
kdtspn call "$scenario" --service /gazebo_$$/plan_tours --wait 60 -o out/gazebo.json

echo "Flying in Gazebo."
wait -n # for the recorder, or for the first node to fail
[[ -e out/gazebo.csv ]] || exit 1
kill $(jobs -pr)
kdtspn check out/gazebo.json out/gazebo.csv --plot out/gazebo.png
