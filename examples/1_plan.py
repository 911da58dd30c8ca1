"""Plan from Python, with no ROS."""

from kdtspn_planner import Base, Region, Scenario, plan, sample_tour

scenario = Scenario(
    base=Base(0, 0),
    vehicles=2,
    rho=100,
    visit_margin=10,  # room for tracking error; with 0 the tours only graze the regions
    regions=[
        Region(900, 200, radius=60, name="mast"),
        Region(-400, 700, name="well"),
        Region(polygon=[(300, -600), (500, -600), (400, -450)], name="field"),
    ],
)
result = plan(scenario, time_limit=0.2)

for tour in result.tours:
    poses = sample_tour(tour, step=10)  # rows of x, y and heading
    print(f"{tour.vehicle}: {tour.length:.0f} m in {len(poses)} poses, visiting {tour.regions}")
