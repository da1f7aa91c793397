# Zhou et al.'s methods for both artifacts.
name: repair_zhou
_target_: lsnet.artifacts.repairer.Repairer
clipping: zhou
friction: zhou
