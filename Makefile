# README.md has the first commands; docs/training.md describes the rest.
PYTHON ?= python3
DATA ?= ../shared/data
RUNS ?= .cache/runs
OUT ?= models
ARGS ?=

SUDO := $(if $(filter 0,$(shell id -u)),,sudo)
DEVICE := .venv/bin/python
FULL := .venv-train/bin/python
LEGACY := .venv-legacy/bin/python
WITH_DATA = --data "$(DATA)" $(ARGS)
WITH_MODELS = --data "$(DATA)" $(if $(MODELS),--models "$(MODELS)")
WITH_AUDIO = $(if $(AUDIO),--audio "$(AUDIO)")
METHODS := hsieh deepsquare s-key
export INKEY_DATA := $(DATA)
# Without AVX-512, oneDNN is four times slower than TensorFlow's own kernels on these networks' small maps.
train-key-methods train-s-key evaluate-winterreise: export TF_ENABLE_ONEDNN_OPTS := 0

# Installs those of the named Debian packages that are missing.
apt = @missing=$$(for p in $(1); do dpkg-query -Wf '$${Status}' $$p 2>/dev/null | grep -q 'ok installed' || echo $$p; done); \
	if [ -n "$$missing" ]; then $(SUDO) apt-get update -qq && \
	$(SUDO) env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $$missing; fi
venv = $(PYTHON) -m venv $(@D) && $(@D)/bin/python -m pip install -q --upgrade 'pip>=25.1'

.PHONY: demo test test-legacy lint wheels system-device system-train data train-pitch train-key train-aware \
	train-paper-pitch train-key-methods train-s-key export export-key-methods evaluate evaluate-pitch evaluate-key \
	evaluate-winterreise evaluate-score quant-report bench qemu

demo: .venv/ready
	$(DEVICE) -m inkey demo $(ARGS)

test: .venv-train/ready
	$(FULL) -m pytest $(ARGS)

test-legacy: .venv-legacy/ready .venv-train/ready
	$(LEGACY) -m pytest tests/device $(ARGS)
	$(FULL) -m evaluate.portability.agreement $(LEGACY)

lint: .venv-train/ready
	$(FULL) -m ruff check .
	$(FULL) -m ruff format --check .
	$(FULL) -m mypy

wheels: .venv/ready
	$(call apt,gcc python3-dev portaudio19-dev)
	$(DEVICE) -m pip wheel -q --wheel-dir dist '.[mic]'

system-device:
	$(call apt,python3-venv libsndfile1 $(if $(filter armv7l,$(shell uname -m)),libopenblas0-pthread))

system-train: system-device
	$(call apt,g++ python3-dev git iproute2 procps portaudio19-dev pulseaudio pulseaudio-utils libasound2-plugins ffmpeg \
		espeak-ng chromium chromium-driver fonts-dejavu-core systemd fluidsynth fluid-soundfont-gm timgm6mb-soundfont \
		musescore-general-soundfont-small)

.venv/ready: pyproject.toml | system-device
	$(venv)
	$(DEVICE) -m pip install -q -e .
	touch $@

.venv-train/ready: pyproject.toml | system-train
	$(venv)
	$(FULL) -m pip install -q -e . --group test --group train --group lint
	touch $@

.venv-legacy/ready: pyproject.toml | system-train
	$(venv)
	$(LEGACY) -m pip install -q -e . --group test tflite-runtime 'numpy<2'
	$(LEGACY) -m pip uninstall -q -y ai-edge-litert
	touch $@

data: .venv-train/ready
	$(FULL) -m train.data.prepare --data "$(DATA)"

train-pitch: data
	$(FULL) -m train.pitch --run $(RUNS)/pitch-first --rate 3e-3 $(WITH_DATA)
	$(FULL) -m export $(RUNS)/pitch-first/weights.npz --out $(RUNS)/pitch-first
	$(FULL) -m train.pitch.screen $(RUNS)/pitch-first/pitch.tflite
	$(FULL) -m train.pitch --run $(RUNS)/pitch-second --start-from $(RUNS)/pitch-first/weights.npz --seed 1 $(WITH_DATA)
	$(FULL) -m export $(RUNS)/pitch-second/weights.npz --out $(RUNS)/pitch-second
	$(FULL) -m train.pitch.screen $(RUNS)/pitch-second/pitch.tflite
	$(FULL) -m train.pitch --run $(RUNS)/pitch --start-from $(RUNS)/pitch-second/weights.npz --seed 3 --rate 2e-3 \
		--rooms 0.65 $(WITH_DATA)

train-key: data
	$(FULL) -m train.key --run $(RUNS)/key $(WITH_DATA)

train-aware: data
	for model in pitch key; do $(FULL) -m train.$$model --run $(RUNS)/$$model-aware --quantisation-aware \
		--start-from $(RUNS)/$$model/weights.npz --steps 400 --rate 1e-4 --seed 2 $(WITH_DATA) || exit; done

train-paper-pitch: data
	$(FULL) -m train.pitch --run $(RUNS)/paper --architecture paper --steps 2000 $(WITH_DATA)
	$(FULL) -m export $(RUNS)/paper/weights.npz --out "$(OUT)/paper"

train-key-methods: data
	for method in $(METHODS) chroma-hmm; do $(FULL) -m train.key.papers $$method --run $(RUNS)/$$method $(WITH_DATA) || exit; done

train-s-key: .venv-train/ready
	$(FULL) -m train.key.papers s-key --run $(RUNS)/own-s-key --songs "$(AUDIO)" $(WITH_DATA)
	$(FULL) -m export $(RUNS)/own-s-key/weights.npz --out $(RUNS)/own-s-key $(WITH_AUDIO)

WEIGHTS ?= models/float/pitch.npz models/float/key.npz
export: .venv-train/ready
	$(FULL) -m export $(WEIGHTS) --out "$(OUT)" $(WITH_AUDIO)

export-key-methods: .venv-train/ready
	$(FULL) -m export $(METHODS:%=$(RUNS)/%/weights.npz) --out "$(OUT)/methods"
	cp $(RUNS)/chroma-hmm/chroma-hmm.json "$(OUT)/methods"

evaluate: .venv-train/ready
	$(FULL) -m train.data.prepare --data "$(DATA)" --only karaoke
	$(FULL) -m evaluate $(WITH_MODELS) $(ARGS)

evaluate-pitch: data
	$(FULL) -m evaluate.pitch.tables $(WITH_MODELS) --paper models/paper $(ARGS)

evaluate-key: data
	$(FULL) -m evaluate.key.tables $(WITH_MODELS) $(if $(GIANTSTEPS),--giantsteps "$(GIANTSTEPS)") $(if $(FMAK),--fmak "$(FMAK)")
	$(FULL) -m evaluate.key.tracking $(WITH_MODELS) $(ARGS)
	$(FULL) -m evaluate.key.symbolic --data "$(DATA)" $(if $(MIDI),--midi $(MIDI))

evaluate-winterreise: data
	$(FULL) -m evaluate.key.winterreise --run $(RUNS)/winterreise $(WITH_DATA)

evaluate-score: data
	$(FULL) -m evaluate.score.tables $(WITH_MODELS) $(ARGS)

quant-report: .venv-train/ready $(if $(AUDIO),,data)
	$(FULL) -m evaluate.quantisation $(WITH_AUDIO) $(WITH_DATA)

bench: .venv-train/ready
	$(FULL) -m evaluate.bench $(WITH_DATA)

.cache/arm64/packages: | .venv/ready
	bash evaluate/portability/arm_root.sh .cache/arm64 $(DEVICE)

qemu: .cache/arm64/packages .venv/ready
	$(call apt,qemu-user-static)
	$(DEVICE) -m evaluate.portability.agreement env PYTHONPATH=device:.cache/arm64/packages \
		qemu-aarch64-static -L .cache/arm64 .cache/arm64/usr/bin/python3.11
