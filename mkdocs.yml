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
nav:
  - index.md
  - Tutorials: [tutorials/clean.md, tutorials/train.md, tutorials/pouyani.md]
  - Recordings: [denoise.md, files.md, compare.md, adapt.md, check.md, repair.md, live.md, model-card.md]
  - Research: [experiments.md, data.md, methods.md, own-parts.md]
  - Results: [benchmark.md, classifier.md, papers.md, speed.md]
  - Reference: [api.md, reference.md, architecture.md]
