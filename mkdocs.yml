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
nav:
  - First run: [index.md, experiments.md, tutorials/pouyani.md]
  - Your data: [data.md, noise.md, leaks.md]
  - Your model:
      [tutorials/train.md, tutorials/lightning.md, tutorials/libraries.md, tutorials/features.md,
       own-parts.md, losses.md, methods.md]
  - Sweeps and dashboards: [sweeps.md, dashboards.md]
  - Tables for a paper: [tutorials/paper.md, tables.md, benchmark.md, classifier.md, papers.md]
  - Clean recordings: [tutorials/clean.md, denoise.md, tools.md, compare.md, model-card.md]
  - Reference:
      [reference/commands.md, reference/python.md, reference/config.md,
       files.md, stored-formats.md, speed.md, glossary.md]
  - Develop: [architecture.md, contributing.md, changelog.md]
