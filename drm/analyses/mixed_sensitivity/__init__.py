"""What controller does an H∞ design give for a chosen bandwidth?"""
