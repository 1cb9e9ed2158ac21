"""Which PI or PID settings should be entered?"""
