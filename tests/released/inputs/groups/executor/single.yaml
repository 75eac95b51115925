kind: threads
workers: 1
