#!/usr/bin/env bash
# Starts the planner node, calls PlanTours with the example scenario, and stops the node.
set -euo pipefail
scenario=$(dirname "$0")/../config/example.yaml

# Keep away from any other ROS system, on this machine or the network.
export ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST ROS_DOMAIN_ID=$((70 + $$ % 30))

mkdir -p out
kdtspn node --ros-args -r __ns:=/demo_$$ &
node=$!
trap 'kill $node 2> /dev/null; wait $node || true' EXIT
kdtspn call "$scenario" --service /demo_$$/plan_tours --wait 60 -o out/plan.json --plot out/demo.png
