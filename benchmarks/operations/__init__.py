"""Missions flown by the real nodes, with things going wrong."""

from benchmarks.report import Report


def run(report: Report) -> None:
    from benchmarks.operations import campaign  # which needs ROS, as the judge does not

    campaign.run(report)
