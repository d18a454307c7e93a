"""What quantisation costs: `make quant-report`."""
