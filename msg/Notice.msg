# Something that the operator should read.

uint8 INFO=0
uint8 WARNING=1
uint8 ERROR=2

uint8 level
float64 mission_time         # s since `start`
string text
string finding               # its code, if it belongs among the report's findings
string[] targets             # those that it is a finding about, each until it is visited after all
