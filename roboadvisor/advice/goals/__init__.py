"""Will the money last?"""
