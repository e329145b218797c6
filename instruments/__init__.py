"""Talks to hardware: transports, drivers, simulators and data sheets."""
