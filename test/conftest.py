import pytest
from mavlink_peer import Peer


@pytest.fixture
def new_peer(tmp_path):
    peers = []

    def start(firmware, **settings):
        peers.append(Peer(tmp_path, firmware, **settings))
        return peers[-1]

    yield start
    for peer in peers:
        peer.close()
