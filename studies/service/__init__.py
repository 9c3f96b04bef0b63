"""The HTTP service: a JSON API, a page, and jobs that outlive the server."""
