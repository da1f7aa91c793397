"""Signal processing: resampling, chunks, filters, spectra, silence, tones and the background."""
