name: Model validation
description: Rank predictive models, test the gaps between them, and look for bias.
create_dir: false
