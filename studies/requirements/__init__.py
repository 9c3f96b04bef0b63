"""From a requirement to candidate study files: quick returns, functions and poses."""
