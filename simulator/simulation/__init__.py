"""The day loop: of both markets, of the day-ahead market alone, or in blocks on many workers."""

from simulator.simulation.bidding import Bidding, BiddingDay
from simulator.simulation.chain import Chain
from simulator.simulation.loop import Progress, Simulation

__all__ = ["Bidding", "BiddingDay", "Chain", "Progress", "Simulation"]
