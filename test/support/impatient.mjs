// Import this before pino-dry to make its timeouts, and those of the processes that a test starts, less than half as long.
process.env.PINO_DRY_PATIENCE = '0.4'
