"""Which of the candidate valves should be bought?"""
