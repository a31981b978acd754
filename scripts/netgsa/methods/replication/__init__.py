"""One cohort's pattern in another: did the same pairs change in the same direction?"""
