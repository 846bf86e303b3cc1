"""The text formats of the strong-motion agencies."""

from storydrift.formats.agency import cosmos, csmip, esm, geonet, knet, peer, smc
from storydrift.formats.format import Format

AGENCY_FORMATS: tuple[Format, ...] = (
    Format("CSMIP V1 or V2", csmip.detect, csmip.read),
    Format("COSMOS", cosmos.detect, cosmos.read),
    Format("USGS SMC", smc.detect, smc.read),
    Format("K-NET or KiK-net", knet.detect, knet.read),
    Format("ESM or ITACA", esm.detect, esm.read),
    Format("GeoNet V1A or V2A", geonet.detect, geonet.read),
    Format("PEER AT2", peer.detect, peer.read),
)
