"""The queues: incoming updates, outgoing notices, and slow tasks."""
