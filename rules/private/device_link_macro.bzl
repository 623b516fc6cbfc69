"""Lets the string attributes of cuda_device_link take True and False, which a rule alone cannot do."""

load(":cuda_device_link.bzl", _cuda_device_link = "cuda_device_link")

visibility("//rules/...")

_MEANINGS = {
    "compress": {False: "none", True: "default"},
    "prune": {False: "off", True: "keep_ptx"},
}

def cuda_device_link(name, **kwargs):
    for attribute, meanings in _MEANINGS.items():
        if type(kwargs.get(attribute)) == "bool":
            kwargs[attribute] = meanings[kwargs[attribute]]
    _cuda_device_link(name = name, **kwargs)
