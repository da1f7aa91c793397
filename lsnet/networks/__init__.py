"""Plain `nn.Module`s. Each module here has a `NetworkConfig` that holds its settings and builds it."""
