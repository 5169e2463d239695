"""Arrays of words, made and cleared without a second copy."""

from array import array

from .viper import micropython, ptr32


def zeros(words: int) -> "array[int]":
    made = array("i", range(words))
    clear(made, words)
    return made


@micropython.viper
def clear(buffer: ptr32, words: int) -> object:
    while words:
        buffer[words - 1] = 0
        words -= 1
