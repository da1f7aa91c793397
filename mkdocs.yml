site_name: lsnet
site_description: Train, compare and use denoisers for lung sounds
use_directory_urls: false # so that the site opens from a folder too
theme:
  name: material
  font: false # web fonts would be loaded from another host
  features: [content.code.copy, navigation.sections]
markdown_extensions: [tables, pymdownx.superfences, pymdownx.highlight]
validation:
  omitted_files: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_source: false
            show_bases: false
            docstring_options: {warn_missing_types: false}
hooks: [scripts/docs_hooks.py]
nav:
  - Start: [index.md, install.md, glossary.md]
  - Clean recordings:
      [tutorials/clean.md, denoise.md, files.md, check.md, repair.md, separate.md, live.md, compare.md, listen.md]
  - Train:
      [tutorials/train.md, tutorials/paper.md, tutorials/lightning.md, tutorials/libraries.md, tutorials/pouyani.md,
       tutorials/features.md,
       data.md, leaks.md, noise.md, augmentation.md, losses.md, own-parts.md, experiments.md, generalisation.md,
       record.md, statistics.md, sweeps.md, dashboards.md]
  - Models: [model-card.md, methods.md]
  - Results: [benchmark.md, classifier.md, speed.md, papers.md]
  - Reference: [cli.md, api.md, reference.md, config.md, stored-formats.md]
  - Develop: [architecture.md, contributing.md, changelog.md]
