"""Video files: anything that FFmpeg decodes in, Y4M or Matroska out, and no sample converted on the way."""
