import pytest
from mavlink_peer import Peer

from kdtspn_planner import InvalidInputError
from kdtspn_planner.sim.gazebo.installation import find_gz


@pytest.fixture(scope="session")
def gz():
    try:
        return find_gz()
    except InvalidInputError as error:
        pytest.skip(str(error))


@pytest.fixture
def new_peer(tmp_path):
    peers = []

    def start(firmware, **settings):
        peers.append(Peer(tmp_path, firmware, **settings))
        return peers[-1]

    yield start
    for peer in peers:
        peer.close()
