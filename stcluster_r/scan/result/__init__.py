"""What the scans return."""

from stcluster_r.scan.result.clusters import Cluster, FrontCluster
from stcluster_r.scan.result.front import FrontResult
from stcluster_r.scan.result.kulldorff import ScanResult
from stcluster_r.scan.result.zones import ZoneParts, ZoneResult

__all__ = ["Cluster", "FrontCluster", "FrontResult", "ScanResult", "ZoneParts", "ZoneResult"]
