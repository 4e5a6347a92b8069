FROM python:3.11-slim AS build
WORKDIR /src
COPY . .
RUN python -m venv /opt/skosstar \
    && /opt/skosstar/bin/pip install --no-cache-dir .

FROM python:3.11-slim
COPY --from=build /opt/skosstar /opt/skosstar
RUN useradd --uid 10001 --user-group --create-home --shell /usr/sbin/nologin skosstar
ENV PATH=/opt/skosstar/bin:$PATH \
    SKOSSTAR_LISTEN=0.0.0.0:9280 \
    SKOSSTAR_ADMIN_LISTEN=0.0.0.0:9281
USER 10001:10001
WORKDIR /home/skosstar
EXPOSE 9280 9281
# The image has no curl. Unlike urllib, http.client ignores HTTP_PROXY.
HEALTHCHECK --interval=30s --timeout=5s --start-period=120s \
    CMD ["python", "-c", "import http.client, os, sys; c = http.client.HTTPConnection('127.0.0.1', int(os.environ['SKOSSTAR_ADMIN_LISTEN'].rpartition(':')[2]), timeout=4); c.request('GET', '/healthz'); sys.exit(c.getresponse().status != 200)"]
ENTRYPOINT ["skosstar"]
CMD ["serve"]
