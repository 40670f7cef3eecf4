"""A pool -> vectors: the encoders, the cache and the background job."""
