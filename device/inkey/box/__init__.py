"""What makes `inkey listen` an appliance."""
