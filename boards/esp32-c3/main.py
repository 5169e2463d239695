# rankcorr
__import__("rankcorr_node").main()
