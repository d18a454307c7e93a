"""Sound in: arrays, files, pipes and microphones, down to 16 kHz."""
