# Zhou et al.'s methods for both artifacts.
name: repair_zhou
_target_: lsnet.cleaning.repair.repairer.Repairer
clipping: zhou
friction: zhou
