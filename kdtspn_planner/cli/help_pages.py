"""The help of `plan` and `call`: their flags in groups, the common ones first."""

import click

# The flags of each group, by their long names.
GROUPS = {
    "Common": "output plot vehicles rho speed base radius altitude visit_margin time_limit "
    "save_scenario service wait help",
    "The aircraft": "max_length max_time max_bank_deg max_roll_rate_deg bank_margin_deg wind_speed "
    "climb_rate sink_rate altitude_step",
    "Zones and fences": "no_fly geofence clearance no_fly_radius zone_heights radio_range "
    "rally_point",
    "Whole flights": "wind airfield vertical base_heading separation terrain terrain_unit "
    "base_elevation min_height max_height",
    "Surveys": "swath camera gsd height height_tolerance side_overlap front_overlap photo_spacing "
    "lane_direction_deg cross_grid run_in allow_gaps surveys",
    "A day of sorties": "sorties turnaround max_items",
    "Times": "earliest latest dwell orbit time_margin",
    "Reading map files": "layer no_fly_layer geofence_layer crs no_fly_crs base_xy columns "
    "radius_field encoding swap_lat_lon swap_no_fly_lat_lon no_times no_survey_fields",
    "The search": "iterations patience seed threads from_plan poses algorithm",
    "Algorithm 2": "population_size generations tournament_size elitism crossover_probability "
    "mutation_probability position_step mean_angle",
}


class GroupedCommand(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        records = {
            max(one.opts, key=len).lstrip("-").replace("-", "_"): one.get_help_record(ctx)
            for one in self.get_params(ctx)
            if isinstance(one, click.Option)
        }
        groups = {
            title: [records.pop(name, None) for name in names.split()]
            for title, names in GROUPS.items()
        }
        for title, rows in (groups | {"Others": list(records.values())}).items():
            if shown := [row for row in rows if row]:
                with formatter.section(title):
                    formatter.write_dl(shown)
