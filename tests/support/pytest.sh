#!/usr/bin/env bash
# How ctest runs pytest, from the top of the checkout: pytest.sh PYTHON BUILD_FOLDER TESTS
set -euo pipefail
python=$1
[ ! -x .venv/bin/python ] || python=$PWD/.venv/bin/python
if ! "$python" -c 'import hypothesis, pytest, sigmf'; then
    echo "Skipped: $python lacks the packages of the extra 'test'. ./run test installs them."
    exit 77
fi
export PATH=$PWD/apps:$(dirname "$python"):$PATH
export PYTHONPATH=$2/python${PYTHONPATH:+:$PYTHONPATH}
export GRC_BLOCKS_PATH=$PWD/grc
exec "$python" -m pytest -q "$3"
