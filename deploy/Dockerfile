FROM python:3.11-slim

# For a GPU worker, build with the index of a CUDA version that the machine's driver supports.
ARG TORCH_INDEX=https://download.pytorch.org/whl/cpu
ENV PIP_NO_CACHE_DIR=1 PYTHONUNBUFFERED=1 BCIWEB_DATA=/data

COPY requirements.txt constraints.txt /src/
RUN pip install --index-url "$TORCH_INDEX" "$(grep '^torch' /src/requirements.txt)" \
    && pip install -r /src/requirements.txt -c /src/constraints.txt antio mffpy neo
COPY . /src/
RUN pip install --no-deps /src \
    && useradd --create-home --uid 1000 bciweb \
    && install -d -m 700 -o bciweb /data /files

USER bciweb
WORKDIR /data
ENTRYPOINT ["bciweb"]
