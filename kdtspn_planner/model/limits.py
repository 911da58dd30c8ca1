"""Limits on input; docs/files.md lists them for users."""

MAX_REGIONS = 50_000
MAX_VEHICLES = 1_000
MAX_CORNERS = 10_000  # of one polygon
MAX_ZONE_CORNERS = 20_000  # of all zones and the fence together
DISK_CORNERS = 24  # what a disk counts as, toward that
MAX_LANES = 20_000  # of all surveys together
MAX_PRIORITY = 1e12
MAX_RALLY_POINTS = 100
MAX_SORTIES = 100
MAX_CLOCK = 1e9  # seconds, for `earliest` and `latest`
MAX_DWELL = 36_000.0  # seconds
MAX_NAME_LENGTH = 1_000
MAX_VEHICLE_NAME_LENGTH = 64
MAX_DISTANCE = 1e8  # metres, for any coordinate, radius or length
MIN_RHO = 1e-6
MAX_RHO = 1e6
MAX_SAMPLES = 10_000_000  # of one path

MAX_TERRAIN_CELLS = 25_000_000  # of the window that a mission needs; the files may be any size
MAX_TERRAIN_TILES = 500  # in one folder

MAX_FILE_BYTES = 32 * 2**20  # also of what is unpacked from an archive
MAX_ARCHIVE_MEMBERS = 1_000  # maps in one archive, or layers in one file
MAX_PLAN_BYTES = 256 * 2**20  # a plan holds its scenario and more
MAX_LOG_BYTES = 2 * 2**30
MAX_TRACK_TABLE_BYTES = 128 * 2**20  # a log as CSV
MAX_NESTING = 64
MAX_NODES = 2_000_000  # XML elements, JSON containers, or YAML values with aliases expanded

# A file of zones may cover a country, since only what is near the mission is kept.
MAX_ZONE_FILE_BYTES = 128 * 2**20
MAX_ZONE_FILE_NODES = 8_000_000
MAX_ZONE_FILE_FEATURES = 250_000
