"""Road distances and travel times: from the user's matrices, or from OSRM or Valhalla."""
