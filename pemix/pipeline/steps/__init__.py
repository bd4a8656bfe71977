"""One function per rule, from files to files. Its arguments are the rule's inputs and outputs,
and its object of `pemix.pipeline.settings`.

A rule runs again when any module that its step imports has changed, so steps that should not
rerun together live in different modules.
"""
