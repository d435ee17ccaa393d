#!/bin/sh
# Linked to under a command's name, it runs NAME.sh from beside the link.
. "$0.sh"
