# From a controller that flies <vehicle>/path itself. While these arrive on <vehicle>/progress,
# the follower sends that vehicle no commands.

std_msgs/Header header  # that of the path that it is flying
float64 distance        # metres along that path, in plan view
