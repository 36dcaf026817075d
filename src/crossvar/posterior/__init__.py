"""The draws, the sample and the error process: all that an analysis may ask of a model."""
