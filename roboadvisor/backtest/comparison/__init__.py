"""Is one portfolio better than another, or only luckier?"""
