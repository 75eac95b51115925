name: mine
method:
  dls: {discount: 0.8}
