# The noise that the model in model.init_from was trained on. Sources whose recordings are missing are left out.
name: inherited
root: null
snrs_db: null # by default the model's own
