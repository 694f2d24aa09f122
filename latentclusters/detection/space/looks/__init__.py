"""Looks at a map whose cases are still coming in: is a cluster going on now, and where?"""
