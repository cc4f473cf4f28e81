"""The equations of what stands outside the stages."""
