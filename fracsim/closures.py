"""The paper's closures, for researchers and for other simulators."""

from .physics.dimensional import Fluxes, fluxes
from .physics.fluxes import FluxFunctions
from .physics.profile import ChannelProfile, channel_profile
from .physics.rheology import Suspension

__all__ = ["ChannelProfile", "FluxFunctions", "Fluxes", "Suspension", "channel_profile", "fluxes"]
