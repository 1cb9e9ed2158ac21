"""What holds if the model is somewhat wrong?"""
