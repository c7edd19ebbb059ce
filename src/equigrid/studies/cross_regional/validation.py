def compare(results):
    return []
