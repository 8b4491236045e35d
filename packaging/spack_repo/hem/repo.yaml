repo:
  namespace: hem
  api: v2.0
