"""Missions flown by the real nodes, with things going wrong."""

from benchmarks.report import Report


def run(report: Report) -> None:
    from benchmarks.operations import campaign, latency  # which need ROS, as the judge does not

    latency.run(report)
    campaign.run(report)
