"""Export of a torch model to ONNX."""
