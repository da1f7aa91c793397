"""What a run sends to an experiment tracker."""
