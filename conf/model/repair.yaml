# `lsnet repair` as a method of the common evaluation.
name: repair
_target_: lsnet.cleaning.repair.repairer.Repairer
clipping: default
friction: default
