site_name: kinetrace
site_dir: build/docs
strict: true
use_directory_urls: false  # so that the built pages open from disk
theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from the network
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - index.md
  - Start:
      - start/first-steps.md
      - start/recipes.md
  - How-to:
      - how-to/viewing.md
      - how-to/troubleshooting.md
      - how-to/doubts.md
      - how-to/live.md
      - how-to/scale.md
      - how-to/video.md
      - how-to/detecting.md
      - how-to/neural.md
      - how-to/counting.md
      - how-to/diffusion.md
      - how-to/lineages.md
      - how-to/poses.md
      - how-to/evaluating.md
      - how-to/simulate.md
  - Reference:
      - reference/api.md
      - reference/data-model.md
      - reference/formats.md
      - reference/stacks.md
      - reference/counts.md
      - reference/writing.md
  - Background:
      - background/auto.md
      - background/lineages.md
      - background/weighing.md
      - background/smot.md
      - background/tsml.md
      - background/nomt.md
      - background/ldct.md
      - background/results.md
      - background/benchmarks.md
      - background/architecture.md
