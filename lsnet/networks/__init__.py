"""Plain `nn.Module`s. Each module here has a `Design` that holds its settings and builds it."""
