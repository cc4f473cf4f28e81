"""Why a request cannot be met."""
